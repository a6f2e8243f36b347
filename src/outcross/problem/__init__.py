"""Problems: equations, random parameters, loads and a failure criterion."""
