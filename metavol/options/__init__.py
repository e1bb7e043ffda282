"""Every option, declared once. The flags, the Python keywords and the provenance follow from that."""
