"""The report's figures drawn for print. Nothing else imports Matplotlib."""
