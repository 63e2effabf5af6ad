"""The asv suite. It uses only the public interface, so it runs on any commit that has it."""
