"""The papers' claims, measured on this product. Each module of claims gives findings for the report."""
