"""The two methods of the MLN-EIGS paper (Samanta, Kimura, Yokoo and Dey) and its experiment."""
