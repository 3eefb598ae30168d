"""The HTTP door: the reading calls as JSON, their OpenAPI document, probes, and the explorer's files."""
