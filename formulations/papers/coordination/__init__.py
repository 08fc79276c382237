"""The structure that the papers of Sivakumar and of Ravithammal share."""
