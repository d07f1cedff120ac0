// •\
int fromTheOtherTab() { return __LINE__; }
