"""What would break if the traffic in old FIX logs came through the gateway."""
