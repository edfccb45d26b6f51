# For R_MAKEVARS_USER: R's usual flags, with every warning an error. The
# dependencies' headers count as system headers, so they raise none. Debugging
# information would only slow the build.
CLINK_CPPFLAGS := $(subst -I',-isystem ',$(CLINK_CPPFLAGS))
expou.so: CXX17FLAGS += -Wall -Wextra -Werror -g0

# R's table of routines requires this cast.
RcppExports.o: CXX17FLAGS += -Wno-cast-function-type
