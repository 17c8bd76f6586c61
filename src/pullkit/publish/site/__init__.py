"""The site: from executed chapters to the pages of Jupyter Book."""
