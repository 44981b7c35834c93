from rockjack_services.acquisition.service import run
from rockjack_services.processes import service_main
from rockjack_services.protocol import Setup

service_main(Setup, run)
