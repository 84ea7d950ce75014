"""Users' files in every form: text, YAML and captures."""
