"""What a chapter calls: figures, sentences, tables, results and claims."""
