"""The 24 noiseless functions of BBOB, as COCO computes them."""
