//! A native `WP_Tax_Query` for WordPress.
