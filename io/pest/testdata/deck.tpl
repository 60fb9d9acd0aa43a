ptf ~
RATE ~rate    ~
