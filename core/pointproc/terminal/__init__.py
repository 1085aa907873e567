"""What the two commands share: flags made from options, and the rules for messages."""
