def ratio(a, b):
    return float(a) / float(b)
