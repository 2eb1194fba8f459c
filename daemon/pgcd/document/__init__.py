"""What a report says, apart from its looks: its blocks, its words and its figures."""
