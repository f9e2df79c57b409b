"""The rules that every NSIF and NITF file is judged by."""
