"""The loud places in one captor: atoms, patches and chirps."""
