"""What a report says: each module gives the blocks of one part."""
