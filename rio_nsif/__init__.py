__version__ = "0.1.0"
from rio_nsif.errors import NsifWarning
