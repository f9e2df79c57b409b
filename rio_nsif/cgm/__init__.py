"""Binary CGM (ISO/IEC 8632-3) as NSIF uses it: from bytes to shapes, and on to pixels or SVG."""
