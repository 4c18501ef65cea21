//! Calls of the runtime's [services](crate::services).

use cranelift_codegen::ir::InstBuilder;
use hemiola_schedule::ir::{Run, Service};
use hemiola_signal::Precision;

use super::Translator;
use crate::services;

impl Translator<'_> {
    /// The plans belong to the schedule's memory, of which the code keeps a clone.
    pub(super) fn service(&mut self, service: Service, runs: &[Run]) {
        let (memory, options) = (self.environment.schedule.memory(), self.environment.options);
        let mut arguments = Vec::new();
        let function = match service {
            Service::Transform(plan) => {
                let (function, plan) = services::transformer(&memory.plans[plan].plan);
                arguments.push(self.outside(plan));
                function as *const ()
            }
            Service::Correlate => {
                let is_double = memory.precision == Precision::Double;
                services::correlator(is_double, options.target.has_fused_multiply_add()) as *const ()
            }
            Service::Copy => services::copy as *const (),
        };
        for run in runs {
            let (place, mut bytes) = (self.place(run.start), self.value(run.bytes));
            if options.checked {
                let (is_inside, none) = (self.test(place, bytes, run.start.region), self.word(0));
                bytes = self.cursor.ins().select(is_inside, bytes, none);
            }
            arguments.extend([place, bytes]);
        }
        self.call_runtime(function, &arguments, false);
    }
}
