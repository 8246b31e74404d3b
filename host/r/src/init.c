// R's entry points. An error is raised here, once Rust's frames are gone, since R raises one by a long jump.

#include <stdint.h>

#include <R_ext/Rdynload.h>
#include <Rinternals.h>

SEXP sklar_start(SEXP task, SEXP keywords);
SEXP sklar_wait(SEXP call, SEXP milliseconds);
SEXP sklar_progress(SEXP call);
SEXP sklar_cancel(SEXP call);
SEXP sklar_is_alive(SEXP handle);

// The crate savvy sets the lowest bit of a failure: a message, or a jump of R's own that it has held up.
static SEXP checked(SEXP result) {
  if (((uintptr_t)result & 1) == 0) {
    return result;
  }
  SEXP failure = (SEXP)((uintptr_t)result - 1);
  if (TYPEOF(failure) != CHARSXP) {
    R_ContinueUnwind(failure);
  }
  Rf_errorcall(R_NilValue, "%s", CHAR(PROTECT(failure)));
}

static SEXP start(SEXP task, SEXP keywords) { return checked(sklar_start(task, keywords)); }
static SEXP answer(SEXP call, SEXP milliseconds) { return checked(sklar_wait(call, milliseconds)); }
static SEXP progress(SEXP call) { return checked(sklar_progress(call)); }
static SEXP cancel(SEXP call) { return checked(sklar_cancel(call)); }
static SEXP is_alive(SEXP handle) { return checked(sklar_is_alive(handle)); }

static const R_CallMethodDef ROUTINES[] = {
    {"start", (DL_FUNC)&start, 2},   {"answer", (DL_FUNC)&answer, 2},     {"progress", (DL_FUNC)&progress, 1},
    {"cancel", (DL_FUNC)&cancel, 1}, {"is_alive", (DL_FUNC)&is_alive, 1}, {NULL, NULL, 0},
};

void R_init_sklar(DllInfo *library) {
  R_registerRoutines(library, NULL, ROUTINES, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
}
