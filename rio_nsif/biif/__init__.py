"""The NSIF/NITF container: headers, segments, TRE areas, overflow and CLEVEL."""
