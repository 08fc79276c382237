"""The extensions that the papers name as future work, built on the public interface."""
