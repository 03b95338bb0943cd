"""What a policy sees and does, in the Gymnasium environment and as an algorithm alike. None of it needs gymnasium."""
