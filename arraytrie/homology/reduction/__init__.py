"""The reduction of coboundary matrices, which every source of simplices shares."""
