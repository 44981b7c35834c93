"""The web app for a phone: one more MQTT client, which also reads the records."""
