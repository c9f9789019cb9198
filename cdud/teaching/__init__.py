"""The computations behind the Watch, Methods and Learn pages."""
