"""Ground-motion models behind one interface."""
