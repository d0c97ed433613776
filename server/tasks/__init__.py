"""The code that runs in a worker process. A task is a function of a `TaskContext`.

The service imports `reads`, `writes` and `uploads` in order to pickle their functions. These
import the reasoner only when called, which keeps it out of the service's process.
"""
