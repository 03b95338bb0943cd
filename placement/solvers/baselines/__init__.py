"""The usual baselines. Each module stands alone on the names that `placement` exports, as an example to copy."""
