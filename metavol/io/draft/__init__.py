"""What the readers of every format share: the draft of a model that they fill in, and its checks."""
