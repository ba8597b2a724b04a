//! The scenarios that must hold on every host: natively, without `openat2`, and under emulation.

pub mod directories;
pub mod edges;
pub mod escapes;
pub mod files;
pub mod guest;
pub mod host;
pub mod process;
pub mod sockets;

pub use host::Host;

/// Declares a module with a test of each scenario on one host.
macro_rules! suite {
    ($name:ident, $host:expr) => {
        mod $name {
            use super::*;
            suite!($host;
                directories::thousands_of_entries_are_listed_in_any_steps
                directories::entries_can_be_removed_during_a_listing
                directories::links_renames_and_times
                directories::granted_directories_are_announced
                edges::every_range_may_end_at_the_edge_of_memory_and_none_past_it
                edges::a_memory_that_grows_or_moves_is_followed
                edges::a_module_without_memory_gets_errors
                edges::the_stack_may_run_out_during_a_call
                escapes::no_call_leaves_a_granted_directory
                escapes::a_directory_swapped_for_a_link_leads_nowhere
                files::reading_writing_and_seeking
                files::appending_and_access_modes
                files::descriptors_are_reused_renumbered_and_closed
                files::inherited_streams_are_only_streams
                process::arguments_and_variables
                process::clocks_and_randomness
                process::polling_clocks
                sockets::a_connection_is_accepted_polled_and_shut_down
                sockets::datagrams_keep_their_bounds
            );
        }
    };
    ($host:expr; $($module:ident::$scenario:ident)*) => {$(
        #[test]
        fn $scenario() {
            suite::$module::$scenario($host);
        }
    )*};
}

pub(crate) use suite;
