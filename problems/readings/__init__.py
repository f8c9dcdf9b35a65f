"""What a radio measures and how it errs. Localization, tracking and placement all use these models."""
