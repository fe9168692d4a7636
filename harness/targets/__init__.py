"""Running somebody's solver in a worker process, under limits on time and memory.

This package calls a solver and reports what happened. Whether the answer is right is decided in
`harness.audit`.

    target       what the user names: a function, a built-in solver or a program
      contract, claims       the problem that it solves, and the inputs that it must accept
      built_in, peers        the public solvers that can be named in one word
      loading, program       turning the name into a function of a matrix
      returns                reading that function's result
      reproduction           the same call, as a few lines that need nothing of ours
    case         one input matrix, with its type and its layout in memory
    worker       our side of the worker process: the limits, and starting and stopping it
      process_tree, crashes  its memory, time and children; the cause of its death
    protocol     the requests and replies that pass between the two sides
    serving      the worker process itself
      imports, clock         importing as the user's own Python would; timing one call
"""
