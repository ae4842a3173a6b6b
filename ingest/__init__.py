"""Files in; time-stamped records in SI units and UTC out."""
