ptf ~
~intercept             ~ ~slope                 ~
