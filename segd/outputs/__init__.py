"""Where events go: OSC, MQTT and cues."""
