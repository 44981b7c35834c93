"""The bridge between acquisition and an MQTT broker."""
