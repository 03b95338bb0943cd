"""What is placed and where: networks, requests, placements and capacity."""
