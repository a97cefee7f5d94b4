"""From purchases to decisions: fitting, forecasting, recommending and replaying, all on arrays."""
