"""Superset's settings. Its pages report each visit to a third party, unless the browser is told to stay at home."""

TALISMAN_CONFIG = {
    "content_security_policy": {
        "default-src": ["'self'"],
        "base-uri": ["'self'"],
        "img-src": ["'self'", "blob:", "data:"],
        "worker-src": ["'self'", "blob:"],
        "object-src": "'none'",
        "style-src": ["'self'", "'unsafe-inline'"],
        "script-src": ["'self'", "'strict-dynamic'"],
    },
    "content_security_policy_nonce_in": ["script-src"],
    # As in Superset's own defaults, since it is served on loopback.
    "force_https": False,
    "session_cookie_secure": False,
}
