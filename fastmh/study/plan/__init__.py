"""What a study is to run: its methods and problems, read and checked before the first run."""
