"""From a form to Xilinx cells. The cells equal the form on every address."""
