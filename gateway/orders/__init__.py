"""The issuance, what is in force, and the rules between them. No Flask, SQL or clock."""
