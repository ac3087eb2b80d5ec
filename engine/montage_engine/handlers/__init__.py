"""What each command does. A handler makes all of its checks before its first change."""
