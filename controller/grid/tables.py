def read_tables(*a):
    return []
