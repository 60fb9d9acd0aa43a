ptf ~
amount  ~amount                ~
rate    ~rate                  ~
