// Finding and starting the other CPUs.
#ifndef DEV_MP_H
#define DEV_MP_H

// Set ncpu and each CPU's apicid. The caller becomes cpus[0].
void mpinit(void);

// Returns once they are all running.
void startothers(void);

#endif
