"""The bundled systems."""
