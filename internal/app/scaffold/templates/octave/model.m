% A model for dfgmvi. Put your simulator in the place of simulate.
1; % which makes this a script, and not a function's file

% The outputs at one point, in the order of data.csv. The parameters come in the order of problem.toml.
function c = simulate(p)
  amount = p(1);
  rate = p(2);
  c = amount * exp(-rate * (1:8));
end

% One line in and one line out for each run. An error fails that point alone.
while true
  try
    line = input('', 's'); % fgetl would wait for the start of the next line
  catch
    break; % the input has ended
  end
  try
    printed = evalc('c = simulate(sscanf(line, "%f"));');
    fputs(stderr, printed); % whatever else is printed goes to the log
    printf('%.17g ', c);
  catch failure
    printf('fail: %s', strrep(failure.message, "\n", ' '));
  end
  printf('\n');
  fflush(stdout);
end
