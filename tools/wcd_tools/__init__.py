"""Host tools: simulator, readers, reports, evaluation and training."""
