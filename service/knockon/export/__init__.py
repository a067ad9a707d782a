"""Tables and months for other tools: CSV, workbooks, GraphML, networkx and py2neo."""
