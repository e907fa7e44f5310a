"""From events to messages: cues, mutes and places in lists."""
