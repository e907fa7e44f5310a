"""OSC, MQTT and lines of text, as sensors and outputs share them."""
