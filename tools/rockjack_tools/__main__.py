from rockjack_tools.cli.main import main

main()
