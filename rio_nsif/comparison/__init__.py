"""What a source or an output holds, and how two of them differ."""
