"""Many recordings: runs that resume, on this machine's cores or through Apache Beam."""
