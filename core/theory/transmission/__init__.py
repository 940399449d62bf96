"""What happens along one edge: the laws of periods, the transmissibility, and reinfection."""
