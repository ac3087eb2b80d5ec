"""Plans of who would trade what, in a sweep, a call or an uncross. It changes nothing."""
