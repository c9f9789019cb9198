"""What `import cdud` offers: thin, documented calls on the layers below."""
