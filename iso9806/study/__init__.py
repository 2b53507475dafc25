"""How far a result depends on the laboratory's own choices and sensors."""
