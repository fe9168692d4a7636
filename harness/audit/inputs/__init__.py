"""The matrices that an audit tries. Each is drawn at random; none is a stored bug.

A matrix is described by seven traits: its type, size, shape, layout, values, signs and gaps. One
function builds a matrix from any traits, and a class of input is a list of the traits that it may
have.

    traits        the traits, and which of them can go together
    sampling      choosing traits, so that every pair of them meets
    building      from traits to a matrix, with
      values        each kind of entry
      randomness    arrays of random numbers
    applications  matrices as trackers, detectors and others make them, without traits
    classes       the classes of input
    membership    which classes a given matrix belongs to
    own           the user's own matrices
    plan          which cases one audit tries, and in what order
"""
