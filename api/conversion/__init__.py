"""`convert`, which translates sources into another syntax."""
