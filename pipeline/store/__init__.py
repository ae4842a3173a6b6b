"""What is kept between runs, and how results are written."""
