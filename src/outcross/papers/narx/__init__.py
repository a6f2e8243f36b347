"""The replication of Marelli, Schär and Sudret's chapter on mNARX and F-NARX, and their slides."""
