use super::{TryLockError, check_lock, io};

#[test]
fn only_another_holder_refuses_the_journal() {
    // Linux's ENOLCK from NFS, ENOSYS from Lustre, EOPNOTSUPP, and ENOTSUPP from Cray DVS.
    for code in [37, 38, 95, 524] {
        assert_eq!(check_lock(Err(TryLockError::Error(io::Error::from_raw_os_error(code)))), Ok(()));
    }
    assert!(check_lock(Err(TryLockError::WouldBlock)).is_err());
}
